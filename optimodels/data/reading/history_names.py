"""The trade's names for a history and its columns. The earliest name of a column wins."""

TABLE = "removals, removal history, demand history"

COLUMNS = {
    "part": "PN off, off PN, part off, removed PN, PN removed, removed part, part removed, row labels",
    "date": "removal date, date removed, date of removal, removed on, removed, issue date, posting date, pstng date, "
    "BUDAT, Buchungsdatum, transaction date, trans date, txn date, movement date, date issued, date of issue, "
    "date off, off date, actual date, event date, document date, doc date, week ending, week starting, "
    "week commencing, month, period",
    "quantity": "qty removed, removals, demand, usage, removed qty, quantity removed, qty issued, quantity issued, "
    "issue qty, issue quantity, issued qty, issued quantity, qty used, quantity used, consumption, primary quantity, "
    "transaction quantity, transaction qty, trans qty, movement qty, Menge, qty in unit of entry, "
    "quantity in unit of entry, qty in un of entry, quantity in UnE, qty in UnE, sum of qty, sum of quantity",
}

# Words of the columns of a ledger, which has units that go out beside those that come in or stay.
GOING_OUT = frozenset(
    "out outbound outward issued issues consumed used withdrawn removed abgang verbrauch sortie salida".split()  # noqa: SIM905
)
COMING_IN = frozenset("in inbound inward received receipt receipts purchased zugang entrée entrada".split())  # noqa: SIM905

# Headers of a column that says what kind of movement a row is: surely, and only if its values look like it.
MOVEMENT_TYPE = (
    "movement type, movement types, movement code, movement type text, mvt, mvt type, mvmt type, move type, BWART, "
    "Bewegungsart, BwA, transaction type, transaction type name, transaction code, trans type, trans code, txn type, "
    "trx type, tran type, issue type"
)
PERHAPS_MOVEMENT_TYPE = (
    "type, action, event, event type, activity, transaction, movement, direction, operation, entry type, R I, I R, "
    "in out, on off, rem inst"
)
DEBIT_OR_CREDIT = (
    "debit credit ind, debit credit indicator, debit credit, D C, D C ind, D C indicator, Dr Cr, SHKZG, S H"
)

# Words in the name of a movement, by what they make of it.
REMOVAL_WORDS = "removal removals removed remove rem rmv rmvl"
ISSUE_WORDS = "issue issues issued iss gi consumption consumed usage withdrawal actual actuals"
RETURN_WORDS = "return returns returned ret rtn reversal reversed re"
ARRIVAL_WORDS = (
    "install installs installed installation installations inst ins fitted receipt receipts received receive gr"
)
FORECAST_WORDS = "forecast fcst budget"
OTHER_WORDS = (
    "transfer transfers tf adjustment adjust adj count scrap scrapping purchase vendor supplier opening closing balance"
)
# SAP's goods issues for consumption: to a cost centre, project, sales order, asset, sales, order, network or any
# account. The next number reverses each.
SAP_ISSUES = (201, 221, 231, 241, 251, 261, 281, 291)
