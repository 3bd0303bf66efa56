from dueline.config.settings import DashboardSettings as DashboardSettings  # MOVED
