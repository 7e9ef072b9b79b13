"""Ids that are legal but probably not meant: near twins, and numbers that a spreadsheet has rounded."""

import unicodedata

import pyarrow as pa
import pyarrow.compute as pc

from score_spark.errors import named, warn, worded

_INVISIBLE = r"[\p{Cf}\x{fe00}-\x{fe0f}]"
_ROUNDED = r"^\d([.,]\d+)?[eE]\+\d\d$"
_EXACT_DIGITS = 15  # that a spreadsheet keeps of a number


def fold_ids(ids: pa.Array, level: str) -> pa.Array:
    """With plain single spaces and no invisible characters; for the level `case`, also in lower case."""
    is_odd = pc.or_(pc.invert(pc.ascii_is_printable(ids)), pc.match_substring(ids, "  ")).fill_null(False)
    if is_odd.true_count:
        odd = pc.replace_substring_regex(ids.filter(is_odd), _INVISIBLE, "").dictionary_encode()
        tidy = [unicodedata.normalize("NFC", " ".join(text.split())) for text in odd.dictionary.to_pylist()]
        ids = pc.replace_with_mask(ids, is_odd, pa.array(tidy, ids.type).take(odd.indices))
    ids = pc.ascii_trim_whitespace(ids)
    return pc.utf8_lower(ids) if level == "case" else ids


def warn_of_doubtful_ids(ids: pa.Array) -> None:
    """`ids` are distinct."""
    if pa.types.is_floating(ids.type):
        _warn_of_rounding(ids.filter(pc.greater(pc.abs(ids), 2.0**53)))
    if ids.type != pa.large_string() or not len(ids):
        return
    is_number = pc.ascii_is_decimal(ids)
    long = ids.filter(pc.and_(is_number, pc.greater(pc.binary_length(ids), _EXACT_DIGITS + 1)))
    if len(long) > 2 and not pc.match_substring_regex(long, rf"^\d{{{_EXACT_DIGITS}}}0+$").false_count:
        _warn_of_rounding(long)
    if is_number.false_count:
        _warn_of_rounding(ids.filter(pc.match_substring_regex(ids, _ROUNDED)))
        tidy = fold_ids(ids, "spaces")
        _warn_of_twins(ids, tidy, "spaces", "spaces, invisible characters or the encoding of accents")
        tidy = tidy if tidy.equals(ids) else tidy.unique()
        _warn_of_twins(tidy, pc.utf8_lower(tidy), "case", "letter case")


def _warn_of_rounding(rounded: pa.Array) -> None:
    if len(rounded):
        warn(
            f"{len(rounded):,} id(s) such as {pc.min(rounded).as_py()!r} look rounded by a spreadsheet, so "
            "different ids may have merged. Export the ids again as text."
        )


def _warn_of_twins(ids: pa.Array, folded: pa.Array, level: str, difference: str) -> None:
    if folded.equals(ids):
        return
    uses = folded.value_counts()
    shared = uses.filter(pc.greater(uses.field("counts"), 1))
    if not len(shared):
        return
    first, second = sorted(ids.filter(pc.equal(folded, pc.min(shared.field("values")))).to_pylist())[:2]
    show = repr if level == "case" else ascii
    remedy = worded(python="make them equal first", command=f"add {named('fold_ids', level)}")
    warn(
        f"{pc.sum(shared.field('counts')).as_py():,} ids differ from another only by {difference}, such as "
        f"{show(first)} and {show(second)}, and are separate nodes. If they are the same, {remedy}."
    )
