"""The planner's page: from a spreadsheet to the drivers' sheets, in a browser."""
