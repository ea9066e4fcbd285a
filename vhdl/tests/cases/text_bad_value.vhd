-- exit: 1
entity bench is
end;

architecture test of bench is
  signal text : string(1 to 3) := "12x";
  signal number : integer;
begin
  number <= integer'value(text); -- error: "12x" is not a value of type integer
end;
