"""Measures Spate beside other tools, on the LAN of tests/lab. `./run bench` starts it."""
