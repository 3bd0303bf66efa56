"""From a snapshot to published lists. `cycle` is the way in; `plan` does the same without publishing."""
