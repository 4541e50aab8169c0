// The C model through DPI-C, and a scoreboard on it. Compile this with ldpc_dpi.c.
//
// For each frame, call start; then write for each unit's write, in order of time, and any check_
// of a result; then finish. Where the UVM macros are defined, a mismatch is a uvm_error.
package ldpc_pkg;
`ifdef uvm_error
  import uvm_pkg::*;
`endif

  localparam int C2V = 0, V2C = 1, POSTERIOR = 2, STATE = 3, VARIABLE_STATE = 4, MEMORIES = 5;
  localparam int NOT_GIVEN = 32'h80000000;

  import "DPI-C" function chandle ldpc_dpi_new();
  import "DPI-C" function void ldpc_dpi_free(chandle model);
  import "DPI-C" function int ldpc_dpi_columns(int mode);
  import "DPI-C" function string ldpc_dpi_message(int code);
  import "DPI-C" function string ldpc_dpi_memory_name(int memory);
  import "DPI-C" function void ldpc_dpi_set(chandle model, int column, int value);
  import "DPI-C" function int ldpc_dpi_start(chandle model, int mode, int count);
  import "DPI-C" function int ldpc_dpi_step(chandle model);
  import "DPI-C" function int ldpc_dpi_units(chandle model, int memory);
  import "DPI-C" function int ldpc_dpi_address(chandle model, int memory);
  import "DPI-C" function int ldpc_dpi_used(chandle model, int memory, int unit);
  import "DPI-C" function int ldpc_dpi_value(chandle model, int memory, int unit, int lane);
  import "DPI-C" function int ldpc_dpi_row_of(chandle model, int memory, int unit, int lane);
  import "DPI-C" function int ldpc_dpi_column_of(chandle model, int memory, int unit, int lane);
  import "DPI-C" function int ldpc_dpi_iterations(chandle model);
  import "DPI-C" function int ldpc_dpi_converged(chandle model);
  import "DPI-C" function longint ldpc_dpi_cycles(chandle model);
  import "DPI-C" function int ldpc_dpi_hard(chandle model, int column);
  import "DPI-C" function int ldpc_dpi_posterior(chandle model, int column);

  class ldpc_scoreboard;
    longint frames = 0;  // finished
    longint compared = 0;  // values
    longint errors = 0;
    longint most_reported = 10;

    protected chandle model;
    protected bit [MEMORIES-1:0] watched;
    protected bit open = 0, ended = 0;
    protected int columns;
    protected longint now, compared_before;
    protected bit seen[int];  // in this cycle, by unit * MEMORIES + memory

    // `memories` has a bit for each one whose writes the bench gives: 0 to check results alone.
    function new(int memories = -1);
      model   = ldpc_dpi_new();
      watched = memories[MEMORIES-1:0];
    endfunction

    // Override this to report in another way.
    virtual function void report(string message);
`ifdef uvm_error
      `uvm_error("LDPC", message)
`else
      $display("MISMATCH %s", message);
`endif
    endfunction

    // `channel` has N values, in LSBs. Where the design has several modes, give the frame's.
    function void start(int channel[], int mode = NOT_GIVEN);
      int code;
      if (open) finish();
      if (mode == NOT_GIVEN && ldpc_dpi_columns(1) > 0) begin
        fail("the design has modes: give start the frame's");
        return;
      end
      foreach (channel[column]) ldpc_dpi_set(model, column, channel[column]);
      code = ldpc_dpi_start(model, mode == NOT_GIVEN ? 0 : mode, channel.size());
      {open, ended} = {code == 0, 1'b0};
      {now, compared_before} = {-64'sd1, compared};
      columns = channel.size();
      if (!open) fail(ldpc_dpi_message(code));
    endfunction

    // One unit's write, on the edge that ends `cycle`. Lanes past the node's weight are ignored.
    function void write(longint cycle, int memory, int unit, integer address, integer values[]);
      string place;
      int used;
      if (!started()) return;
      place = $sformatf("cycle %0d, %s, unit %0d", cycle, ldpc_dpi_memory_name(memory), unit);
      if (memory < 0 || memory >= MEMORIES || !watched[memory]) begin
        fail({place, ": the scoreboard was not made to watch this memory"});
        return;
      end
      if (cycle < now || cycle < 0) begin
        fail({place, ": writes must come in order of time, from cycle 0, and before the results"});
        return;
      end
      advance(cycle);
      used = ldpc_dpi_used(model, memory, unit);
      if (ldpc_dpi_address(model, memory) < 0 || unit < 0 || unit >= ldpc_dpi_units(model, memory))
        fail({place, ": a write that the model does not make"});
      else if (seen.exists(unit * MEMORIES + memory) != 0) fail({place, ": a second write"});
      else if (values.size() < used) fail($sformatf("%s: %0d lanes are due", place, used));
      else if (used > 0) begin
        if (address !== ldpc_dpi_address(model, memory))
          differs({place, ", address"}, ldpc_dpi_address(model, memory), address);
        for (int lane = 0; lane < used; lane++)
          if (values[lane] !== ldpc_dpi_value(model, memory, unit, lane))
            differs($sformatf("%s, lane %0d (%s)", place, lane, in_matrix(memory, unit, lane)),
                    ldpc_dpi_value(model, memory, unit, lane), values[lane]);
        compared += longint'(used);
      end
      seen[unit*MEMORIES+memory] = 1;
    endfunction

    function void check_iterations(integer iterations);
      if (at_end()) result("iterations", ldpc_dpi_iterations(model), iterations);
    endfunction

    function void check_converged(logic converged);
      if (at_end()) result("converged", ldpc_dpi_converged(model), {31'b0, converged});
    endfunction

    function void check_cycles(integer cycles);
      if (at_end()) result("cycles", int'(ldpc_dpi_cycles(model)), cycles);
    endfunction

    // These two take the first columns, or all N.
    function void check_hard(logic hard[]);
      if (at_end() && fits(hard.size()))
        foreach (hard[c]) result($sformatf("hard %0d", c), ldpc_dpi_hard(model, c), {31'b0, hard[c]});
    endfunction

    function void check_posterior(integer posterior[]);
      if (at_end() && fits(posterior.size()))
        foreach (posterior[c])
          result($sformatf("posterior %0d", c), ldpc_dpi_posterior(model, c), posterior[c]);
    endfunction

    // A write that never came is a mismatch, and so is a frame of which nothing was compared.
    function void finish();
      if (!at_end()) return;
      if (compared == compared_before && (watched == 0 || ldpc_dpi_cycles(model) > 0))
        fail("nothing of it was compared");
      open = 0;
      frames++;
    endfunction

    // For the end of the test. It reports any cause of failure that has not been reported yet.
    function bit passed();
      if (open) report($sformatf("frame %0d, it was started and never finished", frames));
      else if (errors == 0 && compared == 0) report("nothing has been compared");
      return errors == 0 && compared > 0 && !open;
    endfunction

    // Release the model's memory. The scoreboard takes no frame afterwards.
    function void close();
      if (open) finish();
      ldpc_dpi_free(model);
      model = null;
    endfunction

    protected function void fail(string cause);
      errors++;
      if (errors <= most_reported) report($sformatf("frame %0d, %s", frames, cause));
    endfunction

    protected function void differs(string place, int expected, integer actual);
      fail($sformatf("%s: expected %0d, got %0d", place, expected, actual));
    endfunction

    protected function string in_matrix(int memory, int unit, int lane);
      int row = ldpc_dpi_row_of(model, memory, unit, lane);
      int column = ldpc_dpi_column_of(model, memory, unit, lane);
      if (row < 0) return $sformatf("column %0d", column);
      return $sformatf("row %0d, column %0d", row, column);
    endfunction

    protected function void result(string what, int expected, integer actual);
      compared++;
      if (actual !== expected) differs(what, expected, actual);
    endfunction

    protected function bit started();
      if (!open) fail("no frame has been started");
      return open;
    endfunction

    protected function bit fits(int count);
      if (count < 1 || count > columns) fail($sformatf("%0d values for %0d columns", count, columns));
      return count >= 1 && count <= columns;
    endfunction

    protected function bit at_end();
      if (!started()) return 0;
      advance(64'sh7fffffffffffffff);
      return 1;
    endfunction

    // Step the model to a cycle, and fault the writes that the hardware left out on the way.
    protected function void advance(longint cycle);
      while (now < cycle && !ended) begin
        for (int memory = 0; memory < MEMORIES; memory++)
          if (watched[memory] && ldpc_dpi_address(model, memory) >= 0)
            for (int unit = 0; unit < ldpc_dpi_units(model, memory); unit++)
              if (ldpc_dpi_used(model, memory, unit) > 0 && seen.exists(unit * MEMORIES + memory) == 0)
                fail($sformatf("cycle %0d, %s, unit %0d: a write is missing",
                               now, ldpc_dpi_memory_name(memory), unit));
        seen.delete();
        ended = ldpc_dpi_step(model) != 0;
        now++;
      end
    endfunction
  endclass
endpackage
