-- exit: 1
entity bench is
end;

architecture test of bench is
  type numbers is file of integer;
  file made : numbers open write_mode is "empty";
  file empty : numbers open read_mode is "empty";
begin
  process
    variable number : integer;
  begin
    read(empty, number); -- error: reading past the end of the file "empty"
    wait;
  end process;
end;
