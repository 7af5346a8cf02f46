"""Reports: what they hold, and how that becomes HTML and a workbook."""
