# Asks a language model; give its base_url and model
_target_: chat_buyer.ChatBuyer
base_url: null
model: null
