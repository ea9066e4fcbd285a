-- exit: 1
entity never_waits is
end;

architecture test of never_waits is
  signal ready : boolean;
begin
  process -- error: this process never waits
  begin
    if ready then
      wait;
    end if;
  end process;
end;
