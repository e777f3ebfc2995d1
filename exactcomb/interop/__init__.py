"""Other libraries' objects. Each library is optional, and is imported only when it is asked for."""
