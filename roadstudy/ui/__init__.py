"""The page of `roadstudy ui`: from a file on the desktop to a checked result, without a terminal.

A dropped file is a draft on the `desk`, previewed by the code of `check`. `sheet` and `outcome` show it, `mending`
changes its recipe, and `accepting` puts it in raw/. `routes` joins these to addresses, behind the `guard`.
"""
