-- The other names of the functions that show a vector of type $V.
alias to_bstring is to_string [$V return string];
alias to_binary_string is to_string [$V return string];
alias to_octal_string is to_ostring [$V return string];
alias to_hex_string is to_hstring [$V return string];
