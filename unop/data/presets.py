"""The public data sets: their files, publishers, terms and default columns."""

from dataclasses import dataclass, field
from typing import Literal


@dataclass(frozen=True)
class Preset:
    """A public data set that is known by name: where it is published, on what terms, and how its files are read."""

    name: str
    kind: Literal["ratings", "labelled", "values"]
    credit: str
    terms: str
    folder: str
    forms: tuple[tuple[str, ...], ...]
    """The sets of files that can stand for the data, the preferred one first."""
    url: str
    """The published archive or, where ``manual``, the page that offers it."""
    archive: str
    rows: int
    """Rows of the table; for ratings, how many there are."""
    manual: bool = False
    checksums: dict[str, str] = field(default_factory=dict)
    """``algorithm:digest`` of files in the archive."""
    checksums_official: bool = False
    """Whether they are known to be the publisher's, and not just those of a copy."""
    column: str = ""
    """The label, or the column of values."""
    favourable: tuple[str, ...] = ()
    """The favourable label, as each edition spells it."""
    gameable: tuple[str, ...] = ()
    header: str = ""
    """Column names for files that have none; ``signature`` matches a whole row of such a file, joined by commas."""
    signature: str = ""


_GROUPLENS = "GroupLens Research (Harper and Konstan, 2015)"
_GROUPLENS_TERMS = "Research use with acknowledgement; no redistribution or commercial use without permission"
_MOVIELENS = "https://files.grouplens.org/datasets/movielens"
_UCI = "https://archive.ics.uci.edu/static/public"
_CC_BY = "CC BY 4.0 (unconfirmed)"

_ALL = (
    Preset(
        name="movielens_100k",
        kind="ratings",
        credit=_GROUPLENS,
        terms=_GROUPLENS_TERMS,
        folder="ml-100k",
        forms=(("u.data",),),
        url=f"{_MOVIELENS}/ml-100k.zip",
        archive="ml-100k.zip",
        rows=100_000,
        checksums={"u.data": "sha256:06416e597f82b7342361e41163890c81036900f418ad91315590814211dca490"},
        checksums_official=True,
    ),
    Preset(
        name="movielens_1m",
        kind="ratings",
        credit=_GROUPLENS,
        terms=_GROUPLENS_TERMS,
        folder="ml-1m",
        forms=(("ratings.dat",), ("ratings-no-timestamps.csv",)),
        url=f"{_MOVIELENS}/ml-1m.zip",
        archive="ml-1m.zip",
        rows=1_000_209,
        checksums={"ratings.dat": "md5:a89aa3591bc97d6d4e0c89459ff39362"},
        checksums_official=True,
    ),
    Preset(
        name="movielens_latest_small",
        kind="ratings",
        credit=_GROUPLENS,
        terms="Research use with acknowledgement; redistribution on the same terms; commercial use needs permission",
        folder="ml-latest-small",
        forms=(("ratings.csv",),),
        url=f"{_MOVIELENS}/ml-latest-small.zip",
        archive="ml-latest-small.zip",
        rows=100_836,
        checksums={"ratings.csv": "sha256:aa289ca83157595d0df6aea1be6a4ded676ddc4385472e8313a8ed9805352646"},
    ),
    Preset(
        name="jester",
        kind="ratings",
        credit="Goldberg, Roeder, Gupta and Perkins, Eigentaste (2001)",
        terms="Free for research use when that paper is cited",
        folder="jester",
        forms=(("jester-data-1.csv",), ("jester-data-1.xls",)),
        url="https://eigentaste.berkeley.edu/dataset/jester_dataset_1_1.zip",
        archive="jester_dataset_1_1.zip",
        rows=1_810_455,
    ),
    Preset(
        name="adult",
        kind="labelled",
        credit="Becker and Kohavi, UCI Machine Learning Repository",
        terms=_CC_BY,
        folder="adult",
        forms=(("adult.data", "adult.test"),),
        url=f"{_UCI}/2/adult.zip",
        archive="adult.zip",
        rows=48_842,
        checksums={
            "adult.data": "sha256:5b00264637dbfec36bdeaab5676b0b309ff9eb788d63554ca0a249491c86603d",
            "adult.test": "sha256:a2a9044bc167a35b2361efbabec64e89d69ce82d9790d2980119aac5fd7e9c05",
        },
        column="income",
        favourable=(">50K",),
        gameable=("age", "education-num", "capital-gain", "capital-loss", "hours-per-week"),
        header="age workclass fnlwgt education education-num marital-status occupation relationship race sex "
        "capital-gain capital-loss hours-per-week native-country income",
        signature=r"\d+(,[^,]*){13},(<=|>)50K\.?",
    ),
    Preset(
        name="german",
        kind="labelled",
        credit="Hans Hofmann, UCI Machine Learning Repository",
        terms=_CC_BY,
        folder="german",
        forms=(("german.data",), ("credit-g.arff",)),
        url=f"{_UCI}/144/statlog+german+credit+data.zip",
        archive="statlog+german+credit+data.zip",
        rows=1_000,
        checksums={"german.data": "sha256:b21f3d81db8071257d5ff1deaeba1fd4303b62712e6fcc9715c7a86202cb5871"},
        column="class",
        favourable=("1", "good"),
        gameable=("duration", "credit_amount", "age", "existing_credits"),
        header="checking_status duration credit_history purpose credit_amount savings_status employment "
        "installment_commitment personal_status other_parties residence_since property_magnitude age "
        "other_payment_plans housing existing_credits job num_dependents own_telephone foreign_worker class",
        signature=r"A1\d(,[^,]*){18},A20\d,[12]",
    ),
    Preset(
        name="heloc",
        kind="labelled",
        credit="FICO Explainable Machine Learning Challenge (2018)",
        terms="FICO's own data licence, granted on request (unconfirmed)",
        folder="heloc",
        forms=(("heloc-openml.csv",), ("heloc.arff",), ("heloc_dataset_v1.csv",)),
        url="https://www.openml.org/t/361278 or https://community.fico.com/s/explainable-machine-learning-challenge",
        archive="heloc.zip",
        rows=10_000,
        manual=True,
        column="RiskPerformance",
        favourable=("1", "Good"),
        gameable=("NumSatisfactoryTrades", "NumInqLast6M", "NetFractionRevolvingBurden", "NumRevolvingTradesWBalance"),
    ),
    Preset(
        name="credit_card",
        kind="labelled",
        credit="I-Cheng Yeh, UCI Machine Learning Repository (Yeh and Lien, 2009)",
        terms=_CC_BY,
        folder="default-credit",
        forms=(("default of credit card clients.csv",), ("default of credit card clients.xls",)),
        url=f"{_UCI}/350/default+of+credit+card+clients.zip",
        archive="default+of+credit+card+clients.zip",
        rows=30_000,
        column="default payment next month",
        favourable=("0",),
        gameable=("BILL_AMT1", "PAY_AMT1", "PAY_AMT2", "PAY_AMT3"),
    ),
    Preset(
        name="give_me_some_credit",
        kind="labelled",
        credit="Kaggle competition Give Me Some Credit (2011)",
        terms="The competition's rules; needs a Kaggle login (unconfirmed)",
        folder="give-me-some-credit",
        forms=(("cs-training.csv",),),
        url="https://www.kaggle.com/c/GiveMeSomeCredit/data",
        archive="GiveMeSomeCredit.zip",
        rows=150_000,
        manual=True,
        column="SeriousDlqin2yrs",
        favourable=("0",),
        gameable=(
            "RevolvingUtilizationOfUnsecuredLines",
            "DebtRatio",
            "MonthlyIncome",
            "NumberOfOpenCreditLinesAndLoans",
        ),
    ),
    Preset(
        name="bank_marketing",
        kind="labelled",
        credit="Moro, Laureano and Cortez (2011), UCI Machine Learning Repository",
        terms=f"Public for research, citation requested; {_CC_BY}",
        folder="bank-marketing",
        forms=(("bank-full.csv",),),
        url=f"{_UCI}/222/bank+marketing.zip",
        archive="bank+marketing.zip",
        rows=45_211,
        checksums={"bank-full.csv": "sha256:d1513ec63b385506f7cfce9f2c5caa9fe99e7ba4e8c3fa264b3aaf0f849ed32d"},
        column="y",
        favourable=("yes",),
        gameable=("balance", "duration", "campaign"),
    ),
    Preset(
        name="ebay_auctions",
        kind="values",
        credit="Jank and Shmueli, Modeling Online Auctions (2010)",
        terms="Unconfirmed; the merged edition needs a Kaggle login",
        folder="ebay-auctions",
        forms=(("auction.csv",),),
        url="https://www.kaggle.com/onlineauctions/online-auctions-dataset",
        archive="online-auctions-dataset.zip",
        rows=10_681,
        manual=True,
        column="bid",
    ),
)

PRESETS = {preset.name: preset for preset in _ALL}
