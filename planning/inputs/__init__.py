"""Works out from a snapshot what can be planned: calendars, machine status, routings and cells."""
