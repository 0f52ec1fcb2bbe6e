"""What `./run test-vm` runs."""
