"""The study file's expressions, each with its meaning in Python, so that nothing is parsed."""


class Rule(str):
    """An expression's text. Calling it gives its value, or None for unknown."""

    def __new__(cls, text, meaning):
        rule = super().__new__(cls, text)
        rule.meaning = meaning
        return rule

    def __call__(self, asker):
        return self.meaning(asker)

    def __deepcopy__(self, memo):
        return self


def visit_in(*numbers):
    text = f"VISITNUM in ({', '.join(map(str, numbers))},)"
    rule = Rule(text, lambda record: record.visit_number in numbers)
    rule.visit_numbers = set(numbers)
    return rule


def at_most(value, limit):
    return None if value is None else value <= limit


def above(value, limit):
    return None if value is None else value > limit


def differs(one, other):
    return one != other if one and other else None
