-- exit: 1
-- says: at 1 ns: the value of `bench.digit` is outside the range
entity echo is
  port (count : in integer; next_port : out integer range 0 to 7);
end;

architecture c of echo is
  attribute foreign of c : architecture is "foreign_models.c";
begin
end;

entity bench is
end;

architecture test of bench is
  signal count : integer := 0;
  signal digit : integer range 0 to 7;
begin
  model : entity work.echo port map (count, digit);
  count <= 7 after 1 ns;
end;
