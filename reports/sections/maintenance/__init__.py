"""The chapters on PPR, replacement and inspection."""
