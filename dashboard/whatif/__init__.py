"""The parts of the what-if and quote pages."""
