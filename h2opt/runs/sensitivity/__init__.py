"""One study, sized for many values of its keys."""
