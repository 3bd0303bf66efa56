"""One chain of revisions. Each file is named `r`, its four-digit revision, and its subject."""
