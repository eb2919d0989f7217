"""The steps by which a tester shows that each entry of a table is in force."""
