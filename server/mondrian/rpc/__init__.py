"""JSON-RPC on a Unix socket: framing, the server, its methods, a client."""
