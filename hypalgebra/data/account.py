"""What became of each row and column of the data."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field


@dataclass
class Account:
    """The header is not counted, nor an empty line. A covariance matrix stands for the rows that gave it."""

    rows_read: int
    rows_left_out: Counter[str] = field(default_factory=Counter)  # how many, for each reason
    columns_left_out: dict[str, list[str]] = field(default_factory=dict)  # which, for each reason
    is_long: bool = False  # A row is a measurement, and not a subject.

    @property
    def rows_used(self) -> int:
        return self.rows_read - sum(self.rows_left_out.values())

    @staticmethod
    def of_all(accounts: Sequence["Account"]) -> "Account":
        """For several sources. A column that several of them leave out is named once."""
        whole = Account(sum(account.rows_read for account in accounts), is_long=accounts[0].is_long)
        for account in accounts:
            whole.rows_left_out += account.rows_left_out
            for reason, names in account.columns_left_out.items():
                known = whole.columns_left_out.setdefault(reason, [])
                known += [name for name in names if name not in known]
        return whole
