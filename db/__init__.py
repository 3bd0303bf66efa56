"""Tables, migrations, queries, and file import and export. All SQL is here."""
