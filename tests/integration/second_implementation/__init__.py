"""A minimal sender and receiver that follow docs/protocol.md, to show that it is enough."""
