"""The symptoms of a control algorithm, and their causes."""
