"""The writers of tables, exports and pages."""
