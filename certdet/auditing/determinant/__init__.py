"""What an audit knows about determinants."""
