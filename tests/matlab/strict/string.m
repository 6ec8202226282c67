classdef string
  % Stands in for MATLAB's "text", which Octave lacks: an object that is no char array, but converts to one.
  properties (Access = private)
    text
  end
  methods
    function value = string(text)
      value.text = text;
    end
    function text = char(value)
      text = value.text;
    end
  end
end
