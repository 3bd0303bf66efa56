"""The compiled part of the default method. `optimizer.search` drives it.

A solution is each machine's order of jobs, and two decisions for each job: its *wish* for a stop before it, and its
*hold*, an end that it waits for. All times and costs follow from those.

    records, placing, calendars    the data, and the model's rules for placing one job after another
    loading                        builds a plan from an order
    annealing                      the local search: `moves` (with `picking` and `scanning`) proposes, `estimating` and
                                   `leaning` guess the cost, `trial` makes or undoes the move, `waiting` adds idle time
    sequencing, states, curves     dynamic programming for the best stops, idle times and nearby orders
    v_shape                        a search of its own for a common due date

Work is counted as *effort*, in units of about one job placed. Counting it rather than seconds makes a run repeat.
"""
