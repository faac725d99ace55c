"""A report as HTML, PDF, a workbook, JSON and a calendar file."""
