entity part is
  generic (n : integer);
  port (i : in bit_vector(0 to 1); o : out bit);
end;

architecture a of part is begin end;

entity e is port (input : in bit); end;

architecture a of e is
  signal v : bit_vector(0 to 1);
  signal k : integer;
  component c port (x : in bit := '0'); end component;
  for bound : c use entity work.part; -- error: has no port `x`
  for absent : c use open; -- error: no statement with the label
  for u1 : c use open; -- error: not the label of an instance of component `c`
begin
  u1 : entity work.part port map (i => v); -- error: generic `n` of entity `part` has no actual
  u2 : entity work.part generic map (1); -- error: port `i` of entity `part` has no actual
  u3 : entity work.part generic map (k) port map (v); -- error: cannot depend on a signal
  u4 : entity work.part generic map (1) port map (v, input); -- error: cannot be connected
  u5 : entity work.part generic map (1) port map (v, '1'); -- error: must be a static signal name
  u6 : entity work.part generic map (1) port map (i(0) => input); -- error: nothing covers 1
  u7 : entity work.part generic map (1) port map (i => v, oo => v(0)); -- error: has no port `oo`
  u8 : entity work.part generic map (1) port map (i => v, o => k); -- error: expected a value of type `bit`
  u9 : entity work.part generic map (1) port map (i => v, v(0)); -- error: cannot follow a named one
  u10 : entity work.part generic map (1) port map (v(0 to 0)); -- error: expected 2 elements
  u11 : v port map (v); -- error: expected a component
  bound : c;
  free : c;
end;

configuration wrong of e is
  for a
    for free : c use entity work.part(b) generic map (1) port map (i => "00");
      for b end for; -- error: has no architecture `b`
    end for;
    for bound : c use open; end for; -- error: has already bound
    for nothing end for; -- error: expected the label of a block
  end for;
end;
