"""Self-contained HTML pages: of a night, of a study's nights, and of a comparison."""

from somnolog.outputs.report.pages import SIGNATURE, comparison_page, night_page, study_page

__all__ = ["SIGNATURE", "comparison_page", "night_page", "study_page"]
