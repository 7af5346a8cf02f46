"""A branch list from a CSV file or a spreadsheet, as a point layer."""

from typing import Any

from ..engine import palette
from ..engine.palette import Look
from .common import Algorithm, Group, outputs, styles, tr
from .common import parameters as p

POINTS = styles.Categories(
    'if("warning" IS NULL, 0, 1)',
    {0: Look("Placed", palette.BLUE), 1: Look("Far from the rest", palette.VERMILION, "D")},
)


class ImportList(Algorithm):
    question = Group.PREPARE

    def title(self) -> str:
        return tr("Import a branch list")

    def description(self) -> str:
        return tr(
            "Turns a CSV, XLSX or ODS list into a point layer.\n\n"
            "It finds the encoding, separator, decimal mark, header row and coordinate columns, "
            "and logs each choice. A position may be latitude and longitude, x and y with a CRS, "
            'WKT, one "lat, lon" column, or degrees, minutes and seconds. Where a choice is '
            "ambiguous, it names the parameter that settles it.\n\n"
            "Ids keep their leading zeros. Rows that cannot be placed go to Rejected rows, each "
            "with its reason, and points far from all the rest get a warning. Addresses are not "
            "geocoded."
        )

    def declare(self) -> list[Any]:
        kinds = tr("Lists (*.csv *.tsv *.txt *.xlsx *.xls *.ods);;All files (*.*)")
        grid = tr("The CRS of the coordinates. Without it they must be degrees, taken as WGS 84.")
        swap = tr("Turn on where the column read as the longitude holds the latitude.")
        points = tr(
            "The rows that have a position, with list_row (the line in the file) and warning."
        )
        rejected = tr("The rows that cannot be placed, with list_row and reason.")
        return [
            p.file("INPUT", tr("List"), tr("A CSV file or a workbook."), kinds),
            p.crs("CRS", tr("CRS of the coordinates"), grid, optional=True),
            *_columns(),
            p.flag("SWAP_AXES", tr("Swap the axes"), swap),
            *p.advanced(*_layout()),
            outputs.layer("OUTPUT", tr("Branches"), points, "point", POINTS, optional=False),
            outputs.layer("REJECTED", tr("Rejected rows"), rejected),
            outputs.number("PLACED", tr("Rows placed")),
            outputs.number("REJECTED_COUNT", tr("Rows rejected")),
            outputs.number("FAR_COUNT", tr("Points far from all the rest")),
        ]


def _columns() -> list[Any]:
    column = tr("The column's name, or its number from 1. Left empty, it is found.")
    both = tr('For WKT or "lat, lon" in one column, in place of X_FIELD and Y_FIELD.')
    return [
        p.text("X_FIELD", tr("Longitude or easting column"), column, optional=True),
        p.text("Y_FIELD", tr("Latitude or northing column"), column, optional=True),
        p.text("POSITION_FIELD", tr("Column that holds both"), f"{both} {column}", optional=True),
    ]


def _layout() -> list[Any]:
    sheet = tr("The sheet's name, or its number from 1. Needed where several hold positions.")
    header = tr("The row that names the columns, from 1; 0 if there is none. Empty finds it.")
    encoding = tr("Such as utf-8, cp1252 or cp1256. Left empty, it is found.")
    separator = tr("What parts the cells of a text file. auto finds any of them but space.")
    separators = ("auto", "comma", "semicolon", "tab", "bar", "space")
    decimal = tr("Settles values such as 1,234 where no other value in the file does.")
    texts = tr(
        "Further columns to keep as text, separated by commas. Ids, postcodes and numbers with "
        "leading zeros stay text anyway."
    )
    return [
        p.text("SHEET", tr("Sheet"), sheet, optional=True),
        p.integer("HEADER_ROW", tr("Header row"), header, optional=True),
        p.text("ENCODING", tr("Encoding"), encoding, optional=True),
        p.choice("SEPARATOR", tr("Separator"), separator, separators),
        p.choice("DECIMAL", tr("Decimal mark"), decimal, ("auto", "point", "comma")),
        p.text("TEXT_FIELDS", tr("Columns to keep as text"), texts, optional=True),
    ]
