"""Labels that a transport file cannot hold, and that the study file has no way to change."""

from sdtm_in.messages import Finding
from sdtm_in.source import quoted

MAX_LABEL_BYTES = 40


def shortened(label: str, standard_label: str) -> tuple[str, Finding]:
    """Return the standard label, or else the words that fit, and the warning that says so."""
    fitting = label.encode()[:MAX_LABEL_BYTES].decode(errors="ignore")
    whole_words = label[: len(fitting) + 1].rpartition(" ")[0].strip()
    shorter = standard_label or whole_words or fitting
    message = (
        f"The label {quoted(label)} is longer than the {MAX_LABEL_BYTES} bytes that a transport"
        f" file holds; {quoted(shorter)} is used instead."
    )
    remedy = "Shorten it in the SDTM if you want other words."
    return shorter, Finding("input-label-shortened", "warning", message, remedy)
