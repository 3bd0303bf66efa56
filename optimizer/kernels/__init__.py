"""The compiled part of the search of a cell without routings or resources. `optimizer.search` drives it.

A solution is each machine's sequence of jobs, and two decisions for each job: `maintenance_before`, which asks for a
stop before it, and `target_end`, an end that it waits for. All times and costs follow from those.

    records.py             the data that all kernels read and write
    evaluation/            the model's rules, the schedule builder, incremental evaluation, sensitivities and idle time
    local_search/          simulated annealing, its moves and their estimates; the search for a common due date
    dynamic_programming/   the best stops, idle times and nearby sequences

Work is counted as *effort*, in units of about one job placed. Counting it rather than seconds makes a run repeat.
"""
