"""Why a result is invalid, without the wording. `result` is a finding, or a result of the JSON."""


def _document(result):
    return result if isinstance(result, dict) else result.to_json()


def codes(result, *naming):
    """The code of each contradiction whose sentence has all of these names and figures."""
    return [
        each["code"]
        for each in _document(result)["evidence"]
        if each["state"] == "contradicted" and all(name in each["sentence"] for name in naming)
    ]


def names(message, *wanted):
    """Whether a message that has no code contains all of these names and figures."""
    return all(each in message for each in wanted)


def unmet(result):
    """The kind and the subject of each item of the checklist that is not met."""
    checklist = _document(result)["checklist"]
    return {(each["kind"], each["subject"]) for each in checklist if not each["met"]}


def lapse_kinds(result, channel):
    """What a condition had: `excursion`, `unobserved`, both or neither."""
    (record,) = (each for each in _document(result)["conditions"] if each["name"] == channel)
    return {each["kind"] for each in record["lapses"]}
