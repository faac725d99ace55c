"""Results turned into sentences, tables and charts."""
