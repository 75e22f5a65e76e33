"""Short lessons on a live player, and a challenge."""

from cimps.dashboard.frame import set_up_page
from cimps.dashboard.lessons.page import show_page

set_up_page("Lessons")
show_page()
