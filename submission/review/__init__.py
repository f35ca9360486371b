"""review/index.html: one offline page on which every population flag can be checked."""

from submission.review.page import write_review_page

__all__ = ["write_review_page"]
