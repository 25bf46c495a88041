"""What columns and models are called in plots and on the page."""

MONTH_NAMES = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")

_LABELS = {
    "angstrom_prescott": "Ångström–Prescott",
    "cpr": "Collares-Pereira–Rabl",
    "garg_garg": "Garg–Garg",
    "hay_davies": "Hay–Davies",
    "hdkr": "HDKR",
    "liu_jordan": "Liu–Jordan",
    "modi_sukhatme": "Modi–Sukhatme",
    "ogelman": "Ögelman",
}


def label(name: str) -> str:
    return _LABELS.get(name, name.replace("_", " ").capitalize())
