"""Uploads to tidy frames, in stages that every survey kind shares.

    files/    upload -> `Grid`s of cleaned text ("" is blank; a workbook's dates and times are ISO text)
    layout/   grid -> `Block`s: header, named columns, title facts, body (no blank, total or footer rows)
    values/   text -> numbers, durations, dates, directions, classes; local time -> UTC
    rows.py   `Rows`: a block's observations, parsed column by column; a fault quarantines its row
    intake.py `Intake`: one upload's notes, quarantine and frames -> `Reading`

A plain long table (`plain.py`) fills each column of its `Table` from the input column of that name, with the
defaults for `site_id`, `study`, `direction`, `lane`, `vehicle_class`, `class_label` and `date`:

    def read(upload):
        return read_table(upload, RATINGS, Layout.of(RATINGS, required=("rater", "rating")))

Its hooks are `unfold(block) -> Rows` and `derive(rows) -> {column: values}`. Anything else writes the loop:

    LAYOUT = Layout((SITE_ID, DATE, TIME, BAY, PLATE), required=("plate",), across={"plate": is_time},
                    private=("plate",))

    def read(upload):
        intake = Intake(upload)
        for block in intake.blocks(LAYOUT):
            wide = block.across.get("plate")
            rows = block.unfold(wide, "plate", time=[block.headers[i] for i in wide]) if wide else block.rows()
            when = rows.instants("time")
            rows.add(SIGHTINGS, site_id=rows.sites(), time_local=when.local, bay=rows.value("bay"), ...)
        yield intake.reading()

`Layout(columns, required, across, private, ragged)` (layout/naming.py)
    A header names a `Column` by `[columns]`, its name, its `aka` (earlier ones win) or the common synonyms in
    layout/synonyms.py (site_id, study, direction, lane, vehicle_class, date, time, start, end, weekday; the last
    five are declared there as DATE, TIME, START, END, WEEKDAY), in any case, spacing or script, with or without
    a unit. A name's suffix (_kmh _km _m _s _min _h _vpkm _per_km _share _percent) or `Column.unit` is the unit
    that values are converted to. `required` holds names, or tuples of alternatives. `across` maps a name to a
    test of header text: the unnamed columns that pass are that column, spread wide.

`Intake(upload)`: `grids()`, `blocks(*layouts)` (per sheet the first layout that fits; refuses the upload if none
    does anywhere), `find(grid, layout)` (may be empty), `note(text)`, `how`, `add(table, frame)`, `reading()`,
    `date(text, grid)`.
    `blocks(..., panels_at=name)` splits tables that stand side by side, each with its own title.
`Grid`: `name`, `cells` (2-D object array of str), `lines`, `lengths` (cells in each line of text).
`Block`: `headers`, `upper` (the row above, filled rightwards), `named` (name -> index), `repeats` (name -> all
    indexes), `across` (name -> indexes), `others`, `cells`, `lines`, `totals` (printed total rows), `facts`
    (`get(*labels)`, `site`, `direction`, `text`), `grid`, `rows()`, `unfold(indexes, name, **label_per_index)`.
    Side-by-side repeats of the header are stacked by `rows()`.
`Rows` (every result is a numpy array, one item per row; `len(rows)`, `name in rows`, `lines`, `block`, `layout`)
    `text(name)`            cleaned text; "" if blank, a `missing` sentinel or absent
    `value(name)`           by declared type: floats in our unit (NaN if blank; m:ss for time units), text or
                            None, 1.0/0.0 for bool, dates. Unreadable, or blank and `required`, refuses the row
    `sites()`, `directions()`, `lanes()`, `classes()` -> (class, label), `dates()`, `studies(times=None)`
                            with the defaults; a total's label gives `vocabulary.ALL`
    `stamps(name)`          `.local`, `.end` (of a range), `.dated`: the file's clock, with the date from the
                            cell, the `date` column, source.toml or the title. `need_date=False` allows none
    `instants(name, series=, identity=, events=)`    the same in the workspace's zone: `.local`, `.utc`, `.skipped`
    `refuse(mask, name, reason)`, `drop(mask)` (no observation: not counted), `ok` (neither so far)
    `add(table, **columns)` keep the good rows, with `sheet` and `line`, and quarantine the refused, once;
                            `frame(**columns)` returns them instead, for `intake.add`
    `Rows(intake, grid, layout, {name: texts}, lines)` makes rows from cells found any other way

Single cells: `values.text.key`, `values.numbers.number`, `values.dates.is_time`, `is_date`, `time_range`,
`values.labels.direction_of`, `class_of`, `is_total`; `values.text.map_distinct(function, texts)` for a column.
"""
