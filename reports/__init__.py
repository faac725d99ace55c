"""Results to sentences, tables and charts."""
