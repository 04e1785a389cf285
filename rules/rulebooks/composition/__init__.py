"""An index whose members are given, as a committee or a provider decided them."""
