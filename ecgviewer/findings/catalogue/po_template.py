"""Run as a module, this prints the catalogue's phrases as a gettext template, from which a translation starts."""

import json

from ecgviewer.findings import catalogue, phrasing
from ecgviewer.findings.catalogue import event_words, resting_words, stated_words
from ecgviewer.findings.catalogue.entry import Hedged
from ecgviewer.findings.resting.ecg import PAIRS


def quoted(message: str) -> str:
    """Write a message as a string of a PO file."""
    return json.dumps(message, ensure_ascii=False)


def main() -> None:
    """Print the template."""
    phrases: list[phrasing.Phrase] = [catalogue.HEADLINE, *event_words.PHRASES, catalogue.OF_WHOLE_RECORD]
    phrases += [catalogue.POSSIBLE, *phrasing.OWN_PHRASES, *PAIRS]
    phrases += [catalogue.POOR_SIGNAL, *resting_words.INTERPRETATION_PHRASES]
    for entry in (*catalogue.ENTRIES.values(), *stated_words.STATED_ENTRIES.values()):
        phrases += [entry.name, entry.measure, *entry.evidence]
        phrases += [stated_words.confirmed_name(entry.name)] if isinstance(entry.name, Hedged) else []
    print('msgid ""\nmsgstr "Content-Type: text/plain; charset=UTF-8\\n"\n')
    for message in dict.fromkeys(message for phrase in phrases for message in phrasing.messages(phrase)):
        if isinstance(message, phrasing.Plural):
            print(f'msgid {quoted(message.one)}\nmsgid_plural {quoted(message.many)}\nmsgstr[0] ""\nmsgstr[1] ""\n')
        else:
            print(f'msgid {quoted(message)}\nmsgstr ""\n')


if __name__ == "__main__":
    main()
