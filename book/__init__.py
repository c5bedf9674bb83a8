"""Tools that make the stored notebooks, the README's animation and the static site."""
