"""The plant file: its keys, loading it and drafting one."""
