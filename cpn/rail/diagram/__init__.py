"""Track diagrams: network -> bearings -> sweep -> grid -> drawing -> svg."""
