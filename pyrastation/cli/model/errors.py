"""The calculator's error statistics."""

import click

from pyrastation import models
from pyrastation.arrays import Floats
from pyrastation.cli.model.numbers import Numbers
from pyrastation.cli.model.options import require_same_length
from pyrastation.cli.output import format_option, print_rows
from pyrastation.study.scores import score_columns
from pyrastation.study.table import rows


@click.command()
@click.option("--estimated", type=Numbers(), required=True, help="A model's values.")
@click.option("--measured", type=Numbers(), required=True, help="The values to judge them by.")
@format_option
def errors(estimated: Floats, measured: Floats, output_format: str) -> None:
    """Error statistics of estimates against measurements.

    Mean bias, mean absolute and root mean square error are in the unit of the values; nmbe and
    nrmse in percent of the measured mean. mpe is the mean percent error.

    \b
    Example:
      pyrastation model errors --estimated 5.91,6.64,6.94 --measured 5.1,6.1,6.4
    """
    require_same_length(estimated=estimated, measured=measured)
    table = score_columns([models.error_statistics(estimated, measured)], decimals=3)
    print_rows(list(table), rows(table), output_format)
