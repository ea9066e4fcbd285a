-- exit: 1
entity endless_deltas is
end;

architecture test of endless_deltas is
  signal s : bit;
begin
  s <= not s; -- error: still changing: endless_deltas.s
end;
