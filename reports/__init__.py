"""Result tables to HTML, workbooks and GeoJSON. Nothing here computes a result.

A module of `subjects` names the rows that it needs and turns them into figures and listings (`content`). `pages` says
which subjects make which page, and `html` and `workbook` render the same content in two ways.
"""
