"""Files to stops."""
