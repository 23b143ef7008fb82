"""Problems, plants and results as tables: a workbook, or a folder of CSV files."""
