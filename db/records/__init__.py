"""The data that a plan is made from, as immutable records. Change one with `model_copy` or `dataclasses.replace`."""
