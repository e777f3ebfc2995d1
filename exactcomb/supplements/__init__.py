"""What an author attaches to a paper: exact data, and a script that checks them without exactcomb."""
