"""From a table's rows to stops."""
