MOI.get(::Optimizer, ::MOI.SolverName)::String = "sqlp"
MOI.get(::Optimizer, ::MOI.SolverVersion)::String = unsafe_string(ccall(Sqlp.entry(:sqlp_version), Cstring, ()))

MOI.supports(::Optimizer, ::Union{MOI.Silent,MOI.TimeLimitSec,MOI.NumberOfThreads,MOI.RelativeGapTolerance})::Bool = true
MOI.get(optimizer::Optimizer, ::MOI.Silent)::Bool = optimizer.silent

function MOI.set(optimizer::Optimizer, ::MOI.Silent, silent::Bool)::Nothing
    optimizer.silent = silent
    return nothing
end

"`nothing` brings back the default. A value that the library refuses changes nothing."
function set_option!(optimizer::Optimizer, name::Symbol, value::Union{Real,Nothing})::Nothing
    if value === nothing
        delete!(optimizer.options, name)
    else
        Sqlp.new_options([name => value])
        optimizer.options[name] = value
    end
    return nothing
end

for (attribute, name, type) in [(MOI.TimeLimitSec, :timelimit, Float64), (MOI.NumberOfThreads, :threads, Int), (MOI.RelativeGapTolerance, :gaptol, Float64)]
    @eval MOI.get(optimizer::Optimizer, ::$attribute) = get(optimizer.options, $(QuoteNode(name)), nothing)
    @eval MOI.set(optimizer::Optimizer, ::$attribute, value::Union{Real,Nothing}) = set_option!(optimizer, $(QuoteNode(name)), convert(Union{$type,Nothing}, value))
end

function MOI.supports(::Optimizer, attribute::MOI.RawOptimizerAttribute)::Bool
    try
        Sqlp.option((), attribute.name)
        return true
    catch error
        error isa Sqlp.SqlpError || rethrow()
        return false
    end
end

function MOI.get(optimizer::Optimizer, attribute::MOI.RawOptimizerAttribute)::Real
    MOI.supports(optimizer, attribute) || throw(MOI.UnsupportedAttribute(attribute))
    return get(() -> Sqlp.option((), attribute.name), optimizer.options, Symbol(attribute.name))
end

function MOI.set(optimizer::Optimizer, attribute::MOI.RawOptimizerAttribute, value::Union{Real,Nothing})::Nothing
    MOI.supports(optimizer, attribute) || throw(MOI.UnsupportedAttribute(attribute))
    return set_option!(optimizer, Symbol(attribute.name), value)
end
