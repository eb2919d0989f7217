"""From a model to its verdicts. It is not called `verify`, which is a public function."""
