"""The routes that record nothing: one for each installed projection, and those about the whole ledger."""

from functools import partial

from indexcore.api.ledger import Ledger
from indexcore.engine import plugins
from indexcore.engine.projection import projection
from indexcore.server.parameters import AS_OF, PERIOD, Parameter, option
from indexcore.server.routing import Routes


def add_routes(routes: Routes, ledger: Ledger) -> None:
    routes.table("/indices", ledger.indices, "The indices, with their last levels.", AS_OF)
    for found in map(projection, plugins.names(plugins.PROJECTIONS)):
        options = (*map(Parameter.of, found.arguments), *AS_OF)
        routes.table(f"/indices/{{id}}/{found.name}", partial(ledger.query, found.name), found.help, options)

    security = option("security", str, "Only this security, in any spelling.")
    about = "The rows of an input table that are in force."
    routes.table("/inputs/{table}", ledger.inputs, about, (security, *PERIOD, *AS_OF))

    last = option("last", int, "Only this many of the newest commits.")
    files = option("files", bool, "A row for each file read, with its SHA-256.")
    about = "What was recorded, when, by whom and from which files."
    routes.table("/log", ledger.log, about, (last, files, *AS_OF))

    routes.table("/rulebooks", ledger.rulebooks, "The installed rulebooks.", ())
    routes.table("/rulebooks/{name}", ledger.rulebooks, "A rulebook's parameters.", ())
