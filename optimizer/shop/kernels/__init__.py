"""The compiled work of the shop search. `records` has its data, and `placement` the rules of the model."""
