from cimps.dashboard.frame import set_up_page

set_up_page("Explore")
