"""review/index.html: one offline page on which every population flag can be checked."""

from submission.review.content import page_content
from submission.review.page import write_review_page

__all__ = ["page_content", "write_review_page"]
