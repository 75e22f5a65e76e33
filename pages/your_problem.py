from cimps.dashboard.editor.page import show_page
from cimps.dashboard.frame import set_up_page

set_up_page("Your problem")
show_page()
