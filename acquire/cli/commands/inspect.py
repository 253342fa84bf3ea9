from pathlib import Path
from typing import Annotated

import typer

from acquire.cli.common import Json, console, print_json
from acquire.cli.file_options import with_facts
from acquire.files.facts import Facts


@with_facts
def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A saved file or a stored run.")],
    facts: Facts,
    as_json: Json = False,
) -> None:
    """Say what a saved file or a stored run holds."""
    from acquire.store.reader import stored_kind
    from acquire.terminal.document import print_document

    if (kind := stored_kind(file)) == "survey":
        from acquire.survey.documents import describe_survey

        document = describe_survey(file)
    elif kind == "station":
        from acquire.station.telling import describe_station

        document = describe_station(file)
    elif kind:
        from acquire.store.describe import describe_run

        document = describe_run(file)
    else:
        from acquire.files import describe_file

        document = describe_file(file, facts)
    if as_json:
        print_json(document)
    else:
        print_document(document, console())
