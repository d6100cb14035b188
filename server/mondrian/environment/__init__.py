"""What is kept in the user's folders: the config, the log and the socket."""
