"""Result tables to HTML and workbooks. Internal."""
