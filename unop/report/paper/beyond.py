"""Questions that the paper leaves open. This section comes last, and the audit does not read it.

Add to it as the modules of ``sections`` do::

    @SECTION.table("Caption.", "Seller")
    def smarter_sellers(evidence: Evidence) -> Rows:
        return {"Bayes": duel(evidence, "beyond_optimizers", optimizer="bayes")}

Missing runs leave a gap here that is not counted among the paper's.
"""

from unop.report.paper.parts import Section

SECTION = Section("Beyond the paper", "Experiments that the paper does not have. They are no part of the audit.")
COMMAND = "unop launch beyond"
"""What fills any gap in this section."""
