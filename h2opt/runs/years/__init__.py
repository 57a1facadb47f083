"""One study, sized for each of its weather years and for all."""
