"""`stopbook serve`: the inbox, the schedules, the web pages and the mail."""
